"""Normal and Student t distributions restricted to a box."""
