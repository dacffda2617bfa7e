# One priority level of a hierarchical least-squares program: lower <= a x <= upper, as nearly as possible.

string name       # optional; repeated in results and error messages
float64[] a       # row-major, rows x variables
float64[] lower   # one per row; -inf for none; equal to upper for an equality
float64[] upper   # one per row; +inf for none
