"""Restore a noisy photograph by total variation, with pixels in [0, 1].

The photograph is by Lav Varshney (CC0) and comes with scikit-image. Writes restoration.png.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, transform

import nonsmooth
from nonsmooth import terms

SMOOTHING = 0.07  # the weight of the total variation


def misfit(image, noisy):
    """Half the squared distance to the noisy image, and its gradient."""
    difference = image - noisy
    return (difference**2).sum() / 2, difference


clean = transform.downscale_local_mean(data.camera() / 255, 2)  # 256 by 256
noisy = clean + 0.1 * np.random.default_rng(0).standard_normal(clean.shape)

jumps = terms.TotalVariation(SMOOTHING)
result = nonsmooth.minimize(misfit, noisy, args=(noisy,), terms=jumps, bounds=(0, 1), progress=True)
print(f"{result.status.name} after {result.nfev} evaluations, with {result.x.size} variables")

figure, axes = plt.subplots(1, 2, figsize=(8, 4.3), layout="constrained")
for ax, title, image in zip(axes, ["Before", "After"], [noisy, result.x], strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1, interpolation="nearest")
    ax.set_title(f"{title}: PSNR {metrics.peak_signal_noise_ratio(clean, image):.1f} dB")
    ax.set_axis_off()
figure.savefig("restoration.png", bbox_inches="tight")
print("The pictures are in restoration.png")
