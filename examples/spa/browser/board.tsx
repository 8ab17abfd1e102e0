import { can, type Principal } from 'postern/policy'
import { useEffect, useRef, useState } from 'preact/hooks'
import { call, listen } from './backend.js'
import { MAX_NOTE_LENGTH, type Note, removeNote } from './notes.js'

export function Board({ user }: { user: Principal }) {
  const [notes, setNotes] = useState<readonly Note[]>()
  const [isLive, setLive] = useState(false)
  const [draft, setDraft] = useState('')
  const [error, setError] = useState('')
  const loads = useRef(0)

  const show = (failure: Error) => setError(failure.message)

  function load() {
    // Responses can arrive out of order, so only the response to the latest request is used.
    const turn = ++loads.current
    call<Note[]>('GET', '/api/notes').then((found) => turn === loads.current && setNotes(found), show)
  }

  function pin(event: Event) {
    event.preventDefault()
    setError('')
    call('POST', '/api/notes', { text: draft })
      .then(() => setDraft(''))
      .then(load, show)
  }

  function remove({ id }: Note) {
    setError('')
    call('DELETE', `/api/notes/${id}`).then(load, show)
  }

  useEffect(() => {
    load()
    listen({ onLive: setLive, onChange: load })
  }, [])

  return (
    <>
      <div>
        <h1>Hello, {user.name}</h1>
        <p class="note">
          The page learnt that from <code>/auth/me</code>. It holds no token.
        </p>
      </div>
      <section>
        <div class="title">
          <h2>Notes</h2>
          <span role="status" class={isLive ? 'tag live' : 'tag'}>
            {isLive ? 'live' : 'connecting'}
          </span>
        </div>
        <p class="note">Open a second window, and watch a note arrive there too.</p>
        <form onSubmit={pin}>
          <label for="text">New note</label>
          <input
            id="text"
            required
            autocomplete="off"
            maxLength={MAX_NOTE_LENGTH}
            aria-describedby="error"
            value={draft}
            onInput={(event) => setDraft(event.currentTarget.value)}
          />
          <p id="error" role="alert" class="error">
            {error}
          </p>
          <button type="submit" class="below">
            Pin it
          </button>
        </form>
        <ul>
          {notes?.length === 0 && <li>None yet.</li>}
          {notes?.map((note) => (
            <li key={note.id}>
              <span>
                {note.text}
                <small>{note.authorName}</small>
              </span>
              {can(user, removeNote, note) && (
                <button
                  type="button"
                  class="quiet"
                  aria-label={`Remove ${note.text}`}
                  onClick={() => remove(note)}
                >
                  Remove
                </button>
              )}
            </li>
          ))}
        </ul>
      </section>
    </>
  )
}
