import { STATUS_CODES } from 'node:http'
import type { ErrorRequestHandler, Response } from 'express'

/** Sends RFC 9457 problem details, as the guard does when it refuses. */
export function problem(res: Response, status: number, detail: string) {
  res.status(status).type('application/problem+json').json({ title: STATUS_CODES[status], status, detail })
}

/** Express's own handler would send the stack trace to the caller. */
export const problemForError: ErrorRequestHandler = (error, _req, res, _next) => {
  if (error.status >= 400 && error.status < 500) return problem(res, error.status, error.message)
  console.error(error.stack)
  problem(res, 500, 'Something went wrong here.')
}
