import { readdirSync, utimesSync, watch } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { query } from '../../server/store/raw-database.js'
import { builtCli, folderWith, postern, start } from '../../support/cli.js'
import { masterKey, migratedDatabase } from '../../support/database.js'

const configFor = (database) => ({
  cwd: folderWith({ 'postern.config.json': JSON.stringify({ issuer: 'https://id.example', database }) }),
  env: { POSTERN_MASTER_KEY: masterKey },
})

/** Copying this takes long enough to be interrupted. */
async function largeDatabase() {
  const database = await migratedDatabase()
  await query(
    database,
    `insert into reference_tokens
     with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < 40000)
     select 'token ' || n, hex(zeroblob(1000)), 9000000000000 from numbers`,
  )
  return database
}

/** Starts a command, and freezes it as soon as its draft appears in `folder`. */
async function frozenAtWork(args, options, folder) {
  const command = start(process.execPath, [builtCli, ...args], options)
  await new Promise((resolve, reject) => {
    const watcher = watch(folder, (_, name) => {
      if (!name.endsWith('.partial')) return
      watcher.close()
      resolve(process.kill(command.pid, 'SIGSTOP'))
    })
    onTestFinished(() => watcher.close())
    command.ended.then(({ stderr }) => reject(new Error(`It made no draft: ${stderr}`)))
  })
  return { ...command, resume: () => process.kill(command.pid, 'SIGCONT') }
}

const commands = {
  backup: (source, file) => [['backup', file], configFor(source)],
  restore: (source, file) => [['restore', source], configFor(file)],
}

test.each(Object.keys(commands))('a %s that gets a signal fails, and leaves nothing', async (name) => {
  const source = await largeDatabase()
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    const folder = folderWith()
    const command = await frozenAtWork(...commands[name](source, join(folder, 'copy.db')), folder)
    const ended = command.stop(signal)
    command.resume()
    expect((await ended).code).toBeNull()
    expect(readdirSync(folder)).toEqual([])
  }
})

test.each(Object.keys(commands))('the next run removes what a killed %s has left', async (name) => {
  const folder = folderWith()
  const command = await frozenAtWork(
    ...commands[name](await largeDatabase(), join(folder, 'monday.db')),
    folder,
  )
  await command.stop('SIGKILL')
  expect(readdirSync(folder).join()).toContain('.partial')

  const next = await postern(['backup', join(folder, 'tuesday.db')], configFor(await migratedDatabase()))
  expect(next.code).toBe(0)
  expect(readdirSync(folder)).toEqual(['tuesday.db'])
})

test('a backup spares the draft of one that is still at work', async () => {
  const folder = folderWith()
  const slow = await frozenAtWork(...commands.backup(await largeDatabase(), join(folder, 'slow.db')), folder)
  await postern(['backup', join(folder, 'quick.db')], configFor(await migratedDatabase()))
  slow.resume()
  expect((await slow.ended).code).toBe(0)
  expect(readdirSync(folder)).toEqual(['quick.db', 'slow.db'])
})

test("an earlier version's draft is removed once it is old, and other files are not", async () => {
  const [old, ...others] = [
    'copy.db.0123456789ab.partial',
    'film.mp4.0123456789ab.partial',
    'copy.db.partial',
    'copy.db.ba9876543210.partial',
  ]
  const folder = folderWith(Object.fromEntries([old, ...others].map((name) => [name, 'half'])))
  for (const name of [old, others[0], others[1]]) utimesSync(join(folder, name), 0, 0)
  await postern(['backup', join(folder, 'copy.db')], configFor(await migratedDatabase()))
  expect(readdirSync(folder)).toEqual(['copy.db', ...others].sort())
})
