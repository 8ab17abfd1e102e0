export const isPostgresUrl = (database: string): boolean => /^postgres(ql)?:\/\//i.test(database)

/** SQLite's name for a database that is gone when the process ends. */
export const inMemory = ':memory:'
