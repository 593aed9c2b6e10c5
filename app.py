import streamlit as st

app = st.App("pages/main.py")
