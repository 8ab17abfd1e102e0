/**
 * Begins a statement that may outlast PostgreSQL's usual time limit: one that builds an index on a large
 * table, or waits for another node to do so.
 */
export const mayTakeLong = '/* may take long */'
