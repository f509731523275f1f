"""The study of Yonaga, Miyama and Ohzeki (arXiv:2012.06119), on simulated samplers."""
