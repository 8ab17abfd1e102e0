import { can, type Principal } from 'postern/policy'
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { type Connection, call, listen, Refused } from './backend.js'
import { NoteForm } from './note-form.js'
import { type Note, removeNote } from './notes.js'

const DOUBLE_CLICK_MS = 500

interface Props {
  readonly firstUser: Principal
  onSignedIn(isSignedIn: boolean): void
}

export function Board({ firstUser, onSignedIn }: Props) {
  const [user, setUser] = useState(firstUser)
  const [notes, setNotes] = useState<readonly Note[]>()
  const [connection, setConnection] = useState<Connection>('connecting')
  const [error, setError] = useState('')
  const [isRemoving, setRemoving] = useState(false)
  const loads = useRef(0)
  const isSignedIn = connection !== 'signed out'

  const show = (failure: unknown) =>
    setError(failure instanceof Refused ? failure.message : 'The board is not answering. Try again.')

  function load() {
    // Responses can arrive out of order, so only the response to the latest request is used.
    const turn = ++loads.current
    call<Note[]>('GET', '/api/notes').then((found) => turn === loads.current && setNotes(found), show)
  }

  async function save(text: string) {
    setError('')
    try {
      await call('POST', '/api/notes', { text })
      load()
      return true
    } catch (failure) {
      show(failure)
      return false
    }
  }

  async function remove({ id }: Note) {
    if (isRemoving) return
    // The next note moves up under the pointer, where the second half of a double click would remove it too.
    setRemoving(true)
    setTimeout(setRemoving, DOUBLE_CLICK_MS, false)
    setError('')
    await call('DELETE', `/api/notes/${id}`).catch((failure) => {
      const isAlreadyGone = failure instanceof Refused && failure.status === 404
      if (!isAlreadyGone) show(failure)
    })
    load()
  }

  useEffect(() => {
    load()
    listen({ onUser: setUser, onConnection: setConnection, onChange: load })
  }, [])

  // This runs before the browser paints, so the header never offers to sign out a user who already is.
  useLayoutEffect(() => {
    onSignedIn(isSignedIn)
    setError('')
  }, [isSignedIn])

  return (
    <>
      {isSignedIn ? (
        <div>
          <h1>Hello, {user.name}</h1>
          <p class="note">
            The page learnt that from <code>/auth/me</code>. It holds no token.
          </p>
        </div>
      ) : (
        <div>
          <h1>You are signed out</h1>
          <p class="note">
            <a href="/auth/login">Sign in</a> again. If you do that in another tab, this one keeps what you
            have typed.
          </p>
        </div>
      )}
      <section>
        <div class="title">
          <h2>Notes</h2>
          <span role="status" class={connection === 'live' ? 'tag live' : 'tag'}>
            {connection}
          </span>
        </div>
        <p class="note">Open a second window, and watch a note arrive there too.</p>
        <NoteForm error={error} save={save} />
        {isSignedIn && (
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
                    aria-disabled={isRemoving}
                    onClick={() => remove(note)}
                  >
                    Remove
                  </button>
                )}
              </li>
            ))}
          </ul>
        )}
      </section>
    </>
  )
}
