function same_bits(program)
%SAME_BITS Noisy problems give the same bits through the gateway as through PROGRAM, which calls the C API.

    rng(1);
    % The larger ones are past the sizes at which single precision, tables, threads and samples set in.
    problems = {10, 2, 1, {'Uncertainty', 1}
                60, 3, 0.5, {'Robust', 1}
                150, 2, 1, {'Uncertainty', 1}
                1000, 3, 0.05, {'Rank', 3}
                1200, 4, 0.5, {}};
    for row = problems'
        [n, rank, share, options] = row{:};
        [~, I, J, d] = sample_problem(n, rank, share);
        d = d .* (1 + 0.02 * randn(size(d)));
        [Y, info] = finished(I, J, d, options{:});
        through_gateway = [info.cost; 1; reshape(Y', [], 1); reshape(info.std_error', [], 1)];
        assert(isequal(through_c(program, [I, J, d], options), through_gateway), '%d points differ', n);
    end
    fprintf('%d passed, 0 failed\n', size(problems, 1));
end

function output = through_c(program, rows, options)
    name = tempname();
    removal = onCleanup(@() delete(name));
    file = fopen(name, 'w');
    fwrite(file, rows', 'double');
    fclose(file);
    words = cellfun(@num2str, options, 'UniformOutput', false);
    assert(system(strjoin([{program, ['"' name '"']}, words])) == 0);
    file = fopen(name, 'r');
    output = fread(file, Inf, 'double');
    fclose(file);
end
