from astropy.utils import iers

# The tests' own arithmetic on dates must not go looking for new leap seconds.
iers.conf.auto_download = False
iers.conf.auto_max_age = None
