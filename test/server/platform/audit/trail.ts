import { onTestFinished } from 'vitest'
import { openInstallation } from '../../../../src/server/app/installation.js'
import { checkConfig } from '../../../../src/server/config/check.js'

/** Tests read the trail many times, so each keeps one connection to each database. */
const installations = new Map()

function installationOf({ config }) {
  const { database } = config
  if (!installations.has(database)) {
    const opening = openInstallation(checkConfig(config))
    installations.set(database, opening)
    onTestFinished(async () => {
      installations.delete(database)
      await (await opening).store.close()
    })
  }
  return installations.get(database)
}

/** Oldest first, read from the database as a command would. */
export async function eventsOf(server, filter = {}) {
  const { store } = await installationOf(server)
  const events = []
  for await (const event of store.audit.all(filter)) events.push(event)
  return events
}

/** The events that `work` adds, but for refusals, which are written a moment later. */
export async function eventsFrom(server, work) {
  const earlier = new Set((await eventsOf(server)).map(({ id }) => id))
  await work()
  return (await eventsOf(server)).filter(({ id, type }) => !earlier.has(id) && type !== 'request.refused')
}

export const typesOf = (events) => events.map(({ type }) => type)
