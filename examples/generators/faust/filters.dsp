// Smooths a sensor: a first-order lag, a second-order section, and an average over four samples.
lag = *(0.1) : + ~ *(0.9);
section = *(0.05) : + ~ (_ <: *(1.5), (mem : *(-0.7)) :> _);
average = _ <: _, @(1), @(2), @(3) :> /(4);
process = _ <: lag, section, average;
