AG (x > 0 -> A[p[0]@here U !EX deadlock]) <-> EU(len(c) == TWO, p:y && a[x])
