"""What a visitor has chosen and uploaded, as one `value`, and the `events` that give the next.

Nothing here calls Streamlit.
"""
