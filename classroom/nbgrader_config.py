"""nbgrader's settings for a course in atrisk. docs/instructors.md says where this file goes."""

c = get_config()  # type: ignore[name-defined]  # noqa: F821

c.CourseDirectory.course_id = "survival"

# nbgrader refuses a language that has no stub. This is the one that `atrisk assign` writes.
c.ClearSolutions.code_stub = {"atrisk": '# YOUR CODE HERE\nfail("not answered yet")'}
