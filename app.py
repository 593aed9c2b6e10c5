import streamlit as st
from starlette.middleware import Middleware

from pages.shared.network import host_check
from pages.shared.startup import lifespan
from pages.shared.uploads import UploadCheck

app = st.App("pages/main.py", lifespan=lifespan, middleware=[host_check(), Middleware(UploadCheck)])
