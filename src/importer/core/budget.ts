import { createMemoryBudget, type MemoryBudget } from '../../server/config/formats/memory-budget.js'

/** JSON files and the tables of clients, resources and roles stay in memory together, so they share one budget. */
export const createImportBudget = (): MemoryBudget =>
  createMemoryBudget('import fewer entries at a time. Users in CSV or a database need no such memory')
