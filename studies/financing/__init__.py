"""Front-loading under debt, after the operation-modes thesis of Goldwind, DTU and TU Delft."""
