from hybrid_engine.own.declarations import load as load
