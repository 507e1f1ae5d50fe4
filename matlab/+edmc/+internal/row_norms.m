function norms = row_norms(A)
%ROW_NORMS The length of each row, without overflow or underflow in the squares.

    scale = pow2(nextpow2(max([abs(A(:)); realmin()])));
    norms = scale * sqrt(sum((A / scale).^2, 2));
end
