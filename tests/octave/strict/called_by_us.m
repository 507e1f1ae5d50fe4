function ours = called_by_us()
%CALLED_BY_US Whether the function that calls this was itself called from a file of edmc.

    frames = dbstack(2, '-completenames');
    ours = ~isempty(frames) && isempty(strfind(frames(1).file, ['octave/' version() '/m/']));
end
