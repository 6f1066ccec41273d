"""The paper's passive duality: a junction and its capacitance as the nonlinear capacitor of one Bloch band."""
