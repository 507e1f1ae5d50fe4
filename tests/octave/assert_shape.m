function assert_shape(Y, X, tolerance)
%ASSERT_SHAPE Y is X up to a rigid motion.

    assert(isequal(size(Y), size(X)), 'the size is %s', mat2str(size(Y)));
    [Y, X] = deal(Y - mean(Y, 1), X - mean(X, 1));
    [U, ~, V] = svd(Y' * X);
    gap = norm(Y * U * V' - X, 'fro') / norm(X, 'fro');
    assert(gap < tolerance, 'the shape is off by %g', gap);
end
