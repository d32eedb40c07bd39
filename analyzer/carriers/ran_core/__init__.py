"""NGAP and S1AP, between the RAN and the core: one set of procedures in two dialects."""
