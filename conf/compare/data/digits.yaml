# The left and right halves of the 8 × 8 images that come with scikit-learn.
source: digits
n_images: 1797
