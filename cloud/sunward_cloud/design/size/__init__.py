"""This study sizes PV and a battery for a reliability, after Gaevskaya and Gaevskii (2017)."""
