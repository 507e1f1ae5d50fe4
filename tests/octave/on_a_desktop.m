function on_a_desktop(toolkit, stem)
%ON_A_DESKTOP Draw and save under one of Octave's graphics toolkits. The names of the pictures start with STEM.

    warning('off', 'Octave:gnuplot-graphics');
    graphics_toolkit(toolkit);
    evalc('field_demo([stem ''-field.png'']); helix_demo([stem ''-helix.png''])');
    for name = {'-field.png', '-helix.png'}
        picture = imread([stem name{1}]);
        assert(size(picture, 2) > 700 && numel(unique(picture)) > 1, '%s is blank', [stem name{1}]);
    end
    names_are_drawn_as_typed();
end
