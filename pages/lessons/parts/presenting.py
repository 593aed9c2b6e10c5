"""Presentation mode, which is kept in the address so that it outlasts a reload."""

import streamlit as st

_KEY = "present"


def is_on() -> bool:
    return st.query_params.get(_KEY) == "1"


def switch(on: bool) -> None:
    if on:
        st.query_params[_KEY] = "1"
    else:
        st.query_params.pop(_KEY, None)
