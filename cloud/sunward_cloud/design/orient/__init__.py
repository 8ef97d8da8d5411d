"""This study orients for energy, evenness or money, after Yefimenko and Prisyazhniuk (2023)."""
