import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { migrations } from '../../../src/server/store/maintenance/migrate.js'

const folder = new URL('../../../src/server/store/migrations/', import.meta.url)

test("each migration's file is numbered by its place in the list, which is its version", async () => {
  const files = readdirSync(folder).sort()
  const exported = await Promise.all(
    files.map(async (file) => Object.values(await import(new URL(file, folder).href))),
  )

  expect(files.map((file) => Number.parseInt(file, 10))).toEqual(migrations.map((_, place) => place + 1))
  expect(exported.flat()).toEqual(migrations)
})
