"""What every method uses: the space, the box, the points, the stopping test and the driver.

May import: nothing.
"""
