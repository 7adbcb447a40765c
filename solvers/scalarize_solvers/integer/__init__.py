"""The back end for models with integer columns, and the engines that it chooses between."""
