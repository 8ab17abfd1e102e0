import { EventEmitter } from 'node:events'
import type { Example } from '../demo/example.js'
import { demoUser, webClient } from '../demo/registrations.js'
import { openSqlite } from '../kit/sqlite.js'
import { boardApp, boardScope } from './app.js'
import { notesApi } from './notes-api.js'
import { layout } from './shell.js'

/** A notice board: a single-page app with no token in the browser. Read app.ts first, then browser/backend.ts. */
export const spa: Example = async ({ authority, secret, file, serve, onStop }) => {
  // Between processes this would be a message queue.
  const changes = new EventEmitter()

  const db = await openSqlite(file('notes.db'))
  const notesUrl = await serve(() => notesApi({ authority, db, changes }))

  const clientSecret = secret('board-client')
  const url = await serve((baseUrl, server) =>
    boardApp({ authority, baseUrl, clientSecret, notesUrl, server, changes, onStop }),
  )

  return {
    title: 'Single-page app',
    url,
    apis: { 'Notes API': notesUrl },
    config: {
      apiScopes: [{ name: 'notes' }],
      apiResources: [{ name: 'notes', scopes: ['notes'], userClaims: ['name', 'role'] }],
      clients: [
        webClient({
          clientId: 'board',
          clientName: layout.name,
          clientSecret,
          baseUrl: url,
          scope: boardScope,
        }),
      ],
      users: [
        demoUser('finn', 'Finn Adeyemi', [], secret),
        demoUser('gita', 'Gita Rao', ['Moderator'], secret),
      ],
    },
  }
}
