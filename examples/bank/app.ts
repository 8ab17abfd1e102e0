import express, { type RequestHandler } from 'express'
import { allow, protect } from 'postern/express'
import { createGuard } from 'postern/guard'
import { can, enforce, type Policy } from 'postern/policy'
import { webLogin } from 'postern/web'
import { createSite, errorPages, logFailure, type SiteOptions } from '../kit/site.js'
import { formPage, layout, listPage, transferPage, welcomePage } from './pages.js'
import { cancelTransfer, sendMoney, settleTransfer, useBank } from './policies.js'
import { emptyForm, readForm } from './transfer-form.js'
import type { Transfer, Transfers } from './transfers.js'

interface Options extends SiteOptions {
  readonly transfers: Transfers
  readonly onStop: (close: () => Promise<void>) => void
}

/** With `offline_access`, the login can go on reading the user's roles for as long as the session lasts. */
export const bankScope = ['openid', 'profile', 'roles', 'offline_access']

export function bankApp({ transfers, onStop, ...site }: Options) {
  const login = webLogin({
    ...site,
    clientId: 'bank',
    scope: bankScope,
    idleTimeout: 15 * 60,
    renderPage: layout.notice,
    onFailure: logFailure,
  })
  const guard = createGuard({ schemes: [login] })
  onStop(guard.close)

  const app = createSite(site)
  // From here on an anonymous visitor is sent to sign in, and a refused one sees "Access denied".
  // The forms need no CSRF token: the login refuses any write that a page on another origin sent.
  app.use(protect(guard, { public: ['GET /'] }))

  app.get('/', (req, res) => {
    if (can(req.principal, useBank)) res.redirect('/transfers')
    else res.send(welcomePage(req.principal))
  })

  app.use('/transfers', allow(useBank))

  app.get('/transfers', (req, res) => {
    const before = typeof req.query.before === 'string' ? req.query.before : undefined
    res.send(listPage(req.principal, transfers.list(req.principal, before), before === undefined))
  })

  app.get('/transfers/new', allow(sendMoney), (_req, res) => {
    res.send(formPage(emptyForm))
  })

  app.post('/transfers', allow(sendMoney), express.urlencoded(), async (req, res) => {
    const form = readForm(req.body)
    if (Object.keys(form.errors).length > 0) return res.status(400).send(formPage(form))

    const { subject: customerId, name: customerName = 'A customer' } = req.principal
    if (!customerId) throw new Error('A web login admits only users, and each has a subject')
    const transfer = {
      customerId,
      customerName,
      payee: form.payee,
      cents: form.cents,
      status: 'pending',
    } as const
    // A double click or a reload gets the id of the first transfer, and makes no second one.
    const id = await login.once(req, { key: req.body.key, values: transfer }, () => transfers.add(transfer))
    return res.redirect(303, `/transfers/${id}`)
  })

  app.get('/transfers/:id', (req, res, next) => {
    const transfer = transfers.find(req.principal, req.params.id)
    if (transfer) res.send(transferPage(req.principal, transfer))
    else next()
  })

  const changeTo =
    (status: Transfer['status'], policy: Policy<Transfer>): RequestHandler<{ id: string }> =>
    async (req, res, next) => {
      const transfer = transfers.find(req.principal, req.params.id)
      if (!transfer) return next()

      // Someone who could have done this a moment ago is too late, not forbidden. The write checks the real status.
      await enforce(req.principal, policy, { ...transfer, status: 'pending' })
      transfers.setStatus(req.principal, policy, transfer.id, status)

      const now = transfers.find(req.principal, transfer.id) ?? transfer
      if (now.status === status) return res.redirect(303, `/transfers/${transfer.id}`)
      const notice = `This transfer was already ${now.status}, so it could not be ${status}.`
      res.status(409).send(transferPage(req.principal, now, notice))
    }
  app.post('/transfers/:id/cancel', changeTo('cancelled', cancelTransfer))
  app.post('/transfers/:id/settle', changeTo('settled', settleTransfer))

  return app.use(errorPages(layout))
}
