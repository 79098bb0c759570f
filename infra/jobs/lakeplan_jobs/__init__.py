"""The code that runs inside Spark: it does what an order says and answers with receipts."""
