"""Reproductions of the papers, and benchmarks. They use the public interface only."""
