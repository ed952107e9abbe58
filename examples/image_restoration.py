"""Restore a noisy photograph by total variation, with pixels in [0, 1].

The photograph is by Lav Varshney (CC0) and comes with scikit-image. Writes restoration.png.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, transform

import nonsmooth

SMOOTHING = 0.07  # the weight of the total variation


def loss(image, noisy):
    """Half the squared distance to the noisy image, plus the jumps between neighbouring pixels."""
    misfit = image - noisy
    down = np.diff(image, axis=0, append=image[-1:])
    across = np.diff(image, axis=1, append=image[:, -1:])
    jumps = np.sqrt(down**2 + across**2)
    weights = SMOOTHING / np.where(jumps > 0, jumps, np.inf)  # at a kink, zero is a subgradient
    g = misfit - np.diff(weights * down, axis=0, prepend=0)
    g -= np.diff(weights * across, axis=1, prepend=0)
    return (misfit**2).sum() / 2 + SMOOTHING * jumps.sum(), g


clean = transform.downscale_local_mean(data.camera() / 255, 2)  # 256 by 256
noisy = clean + 0.1 * np.random.default_rng(0).standard_normal(clean.shape)

result = nonsmooth.minimize(loss, noisy, args=(noisy,), bounds=(0, 1), tol=1e-4, progress=True)
print(f"{result.status.name} after {result.nfev} evaluations, with {result.x.size} variables")

figure, axes = plt.subplots(1, 2, figsize=(8, 4.3), layout="constrained")
for ax, title, image in zip(axes, ["Before", "After"], [noisy, result.x], strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1, interpolation="nearest")
    ax.set_title(f"{title}: PSNR {metrics.peak_signal_noise_ratio(clean, image):.1f} dB")
    ax.set_axis_off()
figure.savefig("restoration.png", bbox_inches="tight")
print("The pictures are in restoration.png")
