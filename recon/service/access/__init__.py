"""Who is acting, and which funds and cases they may see."""
