"""Gets rows out of a database: checks what the read assumes, divides the rows among readers, and paces them."""
