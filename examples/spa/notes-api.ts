import { randomUUID } from 'node:crypto'
import type { EventEmitter } from 'node:events'
import express from 'express'
import { allow, protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { scope } from 'postern/policy'
import { problem, problemForError } from '../kit/problem.js'
import type { Sqlite } from '../kit/sqlite.js'
import { MAX_NOTE_LENGTH, type Note, removeNote } from './browser/notes.js'

interface Options {
  readonly authority: string
  readonly db: Sqlite
  readonly changes: EventEmitter
}

const schema = `
  create table if not exists notes (
    id text primary key,
    authorId text not null,
    authorName text not null,
    text text not null
  )`

/** An ordinary API that takes bearer tokens. It knows nothing of cookies or of the backend in front of it. */
export function notesApi({ authority, db, changes }: Options) {
  db.exec(schema)
  const findNote = (id: unknown) =>
    db.prepare('select * from notes where id = ?').get(String(id)) as Note | undefined

  const app = express()
  app.use(
    protect(createGuard({ schemes: [bearer({ authority, audience: 'notes' })] })),
    allow(scope('notes')),
  )

  app.get('/notes', (_req, res) => {
    res.json(db.prepare('select * from notes order by rowid desc limit 100').all())
  })

  app.post('/notes', express.json(), (req, res) => {
    const { subject, name = 'Somebody' } = req.principal
    if (!subject) return problem(res, 403, 'Only a person can write a note.')

    const text = typeof req.body?.text === 'string' ? req.body.text.trim() : ''
    if (text === '' || text.length > MAX_NOTE_LENGTH) {
      return problem(res, 400, `Write a note of up to ${MAX_NOTE_LENGTH} characters.`)
    }

    const id = randomUUID()
    db.prepare('insert into notes values (?, ?, ?, ?)').run(id, subject, name, text)
    changes.emit('change')
    res.status(201).json(findNote(id))
  })

  const removable = allow(removeNote, { load: (req) => findNote(req.params.id) })
  app.delete('/notes/:id', removable, (req, res) => {
    db.prepare('delete from notes where id = ?').run(removable.recordOf(req).id)
    changes.emit('change')
    res.status(204).end()
  })

  return app.use(problemForError)
}
