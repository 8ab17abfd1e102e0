export const isPostgresUrl = (database: string): boolean => /^postgres(ql)?:\/\//i.test(database)
