"""Looking for variants with a daily budget of PCR tests and sequences, after Moon et al."""
