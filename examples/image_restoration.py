"""Restore a photograph with salt-and-pepper noise by total variation, with pixels in [0, 1].

The photograph is by Lav Varshney (CC0) and comes with scikit-image. Writes restoration.png.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, transform

import nonsmooth

SMOOTHING = 0.6  # the weight of the total variation


def loss(image, noisy):
    """The distance to the noisy image, plus the jumps between neighbouring pixels."""
    misfit, down, across = image - noisy, np.diff(image, axis=0), np.diff(image, axis=1)
    f = np.abs(misfit).sum() + SMOOTHING * (np.abs(down).sum() + np.abs(across).sum())
    g = np.sign(misfit)
    g -= SMOOTHING * np.diff(np.sign(down), axis=0, prepend=0, append=0)
    g -= SMOOTHING * np.diff(np.sign(across), axis=1, prepend=0, append=0)
    return f, g


clean = transform.downscale_local_mean(data.camera() / 255, 4)
random = np.random.default_rng(0)
noisy = np.where(random.random(clean.shape) < 0.2, random.integers(0, 2, clean.shape), clean)

result = nonsmooth.minimize(loss, noisy, args=(noisy,), bounds=(0, 1), tol=1e-4, progress=True)
print(result)

figure, axes = plt.subplots(1, 2, figsize=(8, 4.3), layout="constrained")
for ax, title, image in zip(axes, ["Before", "After"], [noisy, result.x], strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1, interpolation="nearest")
    ax.set_title(f"{title}: PSNR {metrics.peak_signal_noise_ratio(clean, image):.1f} dB")
    ax.set_axis_off()
figure.savefig("restoration.png")
print("The pictures are in restoration.png")
