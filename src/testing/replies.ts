import type { Reply } from '../guard/core/reply.js'

export const json = (body: object, status = 200): Reply => ({
  status,
  headers: [['content-type', 'application/json']],
  body: JSON.stringify(body),
})

export const redirect = (location: string): Reply => ({ status: 303, headers: [['location', location]] })

export const page = (content: string): Reply => ({
  status: 200,
  headers: [['content-type', 'text/html; charset=utf-8']],
  body: `<!doctype html><html lang="en"><title>Test authority</title>${content}</html>`,
})

/** An endpoint throws this to answer with an error (RFC 6749 §5.2). */
export class OAuthError extends Error {
  readonly reply: Reply

  constructor(error: string, description: string, status = 400) {
    super(description)
    this.reply = json({ error, error_description: description }, status)
  }
}
