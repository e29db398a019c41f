from hybrid_engine.evaluation.given.points import read_given as read_given
