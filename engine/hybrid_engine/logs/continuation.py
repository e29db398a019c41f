from hybrid_engine.logs.resuming import resume_in_place as resume_in_place
