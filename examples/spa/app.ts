import type { EventEmitter } from 'node:events'
import type { Server } from 'node:http'
import { protect } from 'postern/express'
import { createGuard } from 'postern/guard'
import { webLogin } from 'postern/web'
import { createSite, errorPages, logFailure, type SiteOptions } from '../kit/site.js'
import { serveLiveUpdates } from './live-updates.js'
import { assets, layout, scriptSources, shell } from './shell.js'

interface Options extends SiteOptions {
  readonly notesUrl: string
  readonly server: Server
  readonly changes: EventEmitter
  readonly onStop: (close: () => Promise<void>) => void
}

export const boardScope = ['openid', 'profile', 'roles', 'offline_access', 'notes']

/** The backend for the frontend. The login serves `/auth/*` and proxies `/api`, so only the page is left to do. */
export function boardApp({ notesUrl, server, changes, onStop, ...site }: Options) {
  const login = webLogin({
    ...site,
    clientId: 'board',
    scope: boardScope,
    apis: { '/api': notesUrl },
    renderPage: layout.notice,
    onFailure: logFailure,
  })
  const guard = createGuard({ schemes: [login] })
  onStop(guard.close)
  serveLiveUpdates(server, login, changes)

  const sockets = site.baseUrl.replace('http', 'ws')
  const app = createSite(site, [`script-src ${scriptSources}`, `connect-src 'self' ${sockets}`])
  app.use(protect(guard, { public: ['GET /', 'GET /assets/*'] }))

  app.get('/', (_req, res) => res.send(shell))
  app.use('/assets', assets())

  return app.use(errorPages(layout))
}
