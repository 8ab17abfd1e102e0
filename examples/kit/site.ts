import express, { type ErrorRequestHandler, type Express, type RequestHandler } from 'express'
import { answerAccessDenied } from 'postern/express'
import type { WebFailure } from 'postern/web'
import type { Layout } from './layout.js'
import { stylesheet } from './stylesheet.js'

/** The options of every app that signs users in. */
export interface SiteOptions {
  readonly authority: string
  readonly baseUrl: string
  readonly clientSecret: string
}

/** An Express app with strict headers and the stylesheet. `allowed` adds to its content security policy. */
export function createSite(
  { authority, baseUrl }: Omit<SiteOptions, 'clientSecret'>,
  allowed: readonly string[] = [],
): Express {
  const policy = [
    "default-src 'none'",
    "style-src 'self'",
    // Browsers also apply this to a form's redirects, and the sign-out form leads to the authority.
    `form-action 'self' ${authority}`,
    "base-uri 'none'",
    "frame-ancestors 'none'",
    ...allowed,
  ]
  const headers = {
    'content-security-policy': policy.join('; '),
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'same-origin',
    'cache-control': 'no-store',
  }

  const app = express().disable('x-powered-by')
  app.use((req, res, next) => {
    res.set(headers)
    // A sign-in returns to `baseUrl`, where the browser would not send cookies that were set on `localhost`.
    if (req.method === 'GET' && req.hostname === 'localhost') res.redirect(baseUrl)
    else next()
  })
  return app.get('/style.css', (_req, res) => res.type('css').send(stylesheet))
}

/** Mount these after the routes. Express's own handler would send the stack trace to the caller. */
export function errorPages({ notice }: Layout) {
  const notFound: RequestHandler = (_req, res) => {
    res.status(404).send(notice({ title: 'Not found', message: 'There is no such page.' }))
  }
  const failed: ErrorRequestHandler = (error, _req, res, _next) => {
    // The login's methods reject like this while the session store or the provider is down.
    if (error.statusCode === 503) {
      const message = 'A service that this page needs is not answering just now.'
      return res.status(503).send(notice({ title: 'Please try again in a moment', message }))
    }
    const isCallersFault = error.statusCode >= 400 && error.statusCode < 500
    if (!isCallersFault) console.error(error.stack)
    const message = isCallersFault ? 'The request could not be read.' : 'Something went wrong here.'
    return res
      .status(isCallersFault ? error.statusCode : 500)
      .send(notice({ title: 'That did not work', message }))
  }
  return [notFound, answerAccessDenied, failed]
}

export const logFailure = ({ during, reason }: WebFailure) => console.error(`${during} failed: ${reason}`)
