function drawnow(option)
%DRAWNOW Stands in for MATLAB's at its worst: a timer calls edmc meanwhile, and then an error is raised.

    assert_refused('busy', 'another solve', @edmc.solve, [3 4 5]);
    fprintf('drawn with %s, Ctrl-C %s\n', option, getenv('EDMC_TEST_INTERRUPTS'));
    error('edmc:test', 'a timer failed');
end
