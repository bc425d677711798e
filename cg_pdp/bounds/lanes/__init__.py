"""The lane relaxation, for many requests between a few places. Like requests are one row with a demand."""
