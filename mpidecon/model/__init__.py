"""What a spectrum is modelled as: lines and components on its grid, and the result they give."""
