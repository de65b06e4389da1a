"""Arrays, transforms and the helpers of the compiler. Nothing here knows of an option."""
