import express, { type ErrorRequestHandler, type Express, type RequestHandler } from 'express'
import { answerAccessDenied } from 'postern/express'
import type { WebFailure } from 'postern/web'
import type { Look } from './look.js'
import { stylesheet } from './stylesheet.js'

/** What every app with a sign-in is told. */
export interface SiteOptions {
  readonly authority: string
  readonly baseUrl: string
  readonly clientSecret: string
}

/** An Express app with strict headers and the stylesheet. `allowed` adds to its content security policy. */
export function createSite({ authority, baseUrl }: SiteOptions, allowed: readonly string[] = []): Express {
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
    // `localhost` has other cookies than the address to which a sign-in returns.
    if (req.method === 'GET' && req.hostname === 'localhost') res.redirect(baseUrl)
    else next()
  })
  return app.get('/look.css', (_req, res) => res.type('css').send(stylesheet))
}

/** Comes after the routes. Express's own handler would send the stack trace to the caller. */
export function errorPages({ notice }: Look) {
  const notFound: RequestHandler = (_req, res) => {
    res.status(404).send(notice({ title: 'Not found', message: 'There is no such page.' }))
  }
  const failed: ErrorRequestHandler = (error, _req, res, _next) => {
    const isCallersFault = error.status >= 400 && error.status < 500
    if (!isCallersFault) console.error(error.stack)
    const message = isCallersFault ? 'The request could not be read.' : 'Something went wrong here.'
    res.status(isCallersFault ? error.status : 500).send(notice({ title: 'That did not work', message }))
  }
  return [notFound, answerAccessDenied, failed]
}

export const logFailure = ({ during, reason }: WebFailure) => console.error(`${during} failed: ${reason}`)
