import { operate } from '../../src/server/app/operate.js'
import { checkConfig } from '../../src/server/config/check.js'
import { besideServer } from './sqlite-closing.js'

/** Works on a server's database from outside it, as a command does. */
export const administer = (server, work) =>
  besideServer(server.config.database, () => operate(checkConfig(server.config), work))

/** Puts a client, scope or resource in the database. */
export const define = (server, kind, document) =>
  administer(server, ({ store }) =>
    store.definitions.save({ kind, name: document.clientId ?? document.name, document }),
  )

/** For `expect.poll`: background work runs on real timers, on a machine that may be busy. */
export const patiently = { timeout: 10_000 }
