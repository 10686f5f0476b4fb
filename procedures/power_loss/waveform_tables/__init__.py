"""Power loss from a table of waveforms or loops that an oscilloscope or a tester has exported."""
