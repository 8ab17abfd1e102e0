import { expect, onTestFinished, test } from 'vitest'
import { connectSqlite } from '../../../src/server/store/engine/sqlite-driver.js'
import { openStore } from '../../../src/server/store/index.js'
import { freshDatabase } from '../../support/database.js'

test('while another program writes to the file, reads go on, and writes wait without blocking the thread', async () => {
  const database = await freshDatabase()
  const store = await openStore({ database, masterKeyFingerprint: 'key', clock: Date.now })
  const other = await connectSqlite(database)
  onTestFinished(() => Promise.all([store.close(), other.close()]))

  other.exec('begin immediate')
  const writes = [store.jobs.claimInterval('job', 60), store.transaction(({ seeds }) => seeds.claim('ada'))]
  await new Promise(setImmediate)
  expect(await store.users.findById('u-ada')).toBeUndefined()
  other.exec('commit')
  expect(await Promise.all(writes)).toEqual([true, true])
})
