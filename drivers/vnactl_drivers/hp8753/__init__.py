"""The HP/Agilent 8753, 8752, 8719, 8720 and 8722, which speak one language over HP-IB."""
