import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { codeAmong } from '../../../src/importer/project/code-files.js'
import { createMemoryBudget } from '../../../src/server/config/formats/memory-budget.js'
import { treeWith } from './folder.js'

test("a folder's C# is charged for the text that is kept, and no single file is blamed for the sum", () => {
  // Such a heap leaves the least that there is for files, 1 MB.
  vi.stubEnv('NODE_OPTIONS', '--max-old-space-size=32')
  onTestFinished(() => void vi.unstubAllEnvs())
  const file = join(treeWith({ 'A.cs': ' '.repeat(100_000) }), 'A.cs')
  const read = (count) => codeAmong(Array(count).fill(file), {}, () => {}, createMemoryBudget('name fewer'))

  expect(read(5)).toHaveLength(5)
  expect(() => read(6)).toThrow('and the C# files before it are too large')
})
