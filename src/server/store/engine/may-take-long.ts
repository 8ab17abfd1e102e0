/**
 * Prefix a statement with this to raise PostgreSQL's usual time limit. It is for statements that build an index on
 * a large table, or that wait for another node to do so.
 */
export const mayTakeLong = '/* may take long */'
