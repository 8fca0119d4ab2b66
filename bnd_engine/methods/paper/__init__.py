"""The methods of Katayama and Yurimoto's paper. Greedy 2 is the main one."""
