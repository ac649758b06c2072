"""From a parsed program to the generator model of each loop."""
