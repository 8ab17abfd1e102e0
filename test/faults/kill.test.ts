import { expect, test } from 'vitest'
import { query } from '../server/store/raw-database.js'
import { serve } from '../support/cli.js'
import { freshDatabase } from '../support/database.js'
import { startLoad } from './load.js'
import { commandNode } from './nodes.js'

const rounds = 50

test(`nothing acknowledged is lost in ${rounds} rounds of kill -9 on SQLite`, {
  timeout: 900_000,
}, async () => {
  const database = await freshDatabase()
  const node = await commandNode(database)
  let running = await serve([], node.options)
  let checked = 0

  for (let round = 0; round < rounds; round++) {
    const load = startLoad(node, { tolerates: ['cut off'] })
    // A different moment each round.
    await load.writes(5 + ((round * 17) % 40))
    expect((await running.stop('SIGKILL')).code).toBeNull()
    await load.stop()

    running = await serve([], node.options)
    checked += await load.check()
  }

  await running.stop()
  const integrity = await query(database, 'select * from pragma_integrity_check')
  expect(integrity).toEqual([{ integrity_check: 'ok' }])
  expect(await query(database, 'select * from pragma_foreign_key_check')).toEqual([])
  console.info(`${rounds} kills survived, ${checked} writes checked`)
})
