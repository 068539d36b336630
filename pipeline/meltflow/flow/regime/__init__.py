"""The plume, layer and vortices, and the regime that they show."""
