import { labels } from './labels.js'

const language = document.querySelector('#language')
const label = (key) => labels[language.value][key]

const OPTIONS = {
  vendors: ({ vendorId, vendorName }) => new Option(vendorName, vendorId),
  categories: ({ categoryId, categoryName }) => new Option(categoryName, categoryId),
  items: ({ itemId, itemName, stock }) =>
    new Option(`${itemName} (${stock} ${label('inStock')})`, itemId),
  rooms: ({ roomId, roomName }) => new Option(roomName, roomId)
}

function translate() {
  document.documentElement.lang = language.value
  document.title = label('title')
  for (const element of document.querySelectorAll('[data-label]')) {
    element.textContent = label(element.dataset.label)
  }
}

async function fillOptions(select) {
  const { data } = await (await fetch(`/api/${select.dataset.options}?pageSize=100`)).json()
  const placeholder = new Option(label('choose'), '')
  placeholder.dataset.label = 'choose'
  const { value } = select
  select.replaceChildren(placeholder, ...data.map(OPTIONS[select.dataset.options]))
  select.value = value
}

function showStock() {
  for (const select of document.querySelectorAll('[data-options="items"]')) {
    fillOptions(select)
  }
}

/** A name such as lines.1.quantity is a field of an item in a list. */
function bodyOf(controls) {
  const body = {}
  for (const control of controls.filter(
    ({ value, required, name }) => value !== '' || (required && name.includes('.'))
  )) {
    const [name, index, field] = control.name.split('.')
    const holder = field === undefined ? body : ((body[name] ??= [])[index] ??= {})
    if (control.value !== '') {
      holder[field ?? name] = valueOf(control)
    }
  }
  return body
}

function summaryOf({ itemName, username, orderId, startsAt }) {
  return (
    itemName ??
    username ??
    (orderId === undefined
      ? new Date(startsAt).toLocaleString(language.value)
      : `${label('order')} ${orderId}`)
  )
}

function valueOf({ type, value, dataset }) {
  if (type === 'datetime-local') {
    return new Date(value).toJSON()
  }
  // The server turns numeric strings into numbers, and says so when one is not.
  return 'number' in dataset ? value.trim().replace(',', '.') : value
}

function enhance(form) {
  const controls = [...form.querySelectorAll('input, select')]
  const outcome = form.querySelector('.outcome')
  const touched = new Set()
  let latest = 0

  function say(text, isError = false) {
    outcome.textContent = text
    outcome.classList.toggle('error', isError)
  }

  function showErrors(messagesOf) {
    for (const control of controls) {
      const text = messagesOf(control.name).join('. ')
      const error = document.getElementById(`${control.id}-error`)
      // A screen reader would announce the same text again.
      if (error.textContent !== text) {
        error.textContent = text
      }
      control.setAttribute('aria-invalid', String(text !== ''))
    }
  }

  /** Undefined if the server is out of reach, or if a later request has overtaken this one. */
  async function send(headers) {
    const turn = ++latest
    try {
      const response = await fetch(form.action, {
        method: 'POST',
        headers: {
          'content-type': 'application/json',
          'accept-language': language.value,
          ...headers
        },
        body: JSON.stringify(bodyOf(controls))
      })
      const body = response.status === 204 ? {} : await response.json()
      return turn === latest || headers === undefined ? { ok: response.ok, body } : undefined
    } catch {
      say(label('offline'), true)
    }
  }

  // Every field that was visited is checked, since changing the room can make the head count too
  // large.
  async function validate() {
    if (touched.size === 0) {
      return
    }
    const answer = await send({
      precognition: 'true',
      'precognition-validate-only': [...touched].join()
    })
    if (answer === undefined) {
      return
    }
    if (answer.ok || answer.body.errors) {
      showErrors((name) => answer.body.errors?.[name] ?? [])
    } else {
      say(answer.body.message, true)
    }
  }

  form.addEventListener('focusout', ({ target }) => {
    if (!controls.includes(target)) {
      return
    }
    touched.add(target.name)
    validate()
  })
  form.addEventListener('input', () => say(''))
  language.addEventListener('change', validate)

  form.addEventListener('submit', async (event) => {
    event.preventDefault()
    say('')
    const answer = await send()
    if (answer === undefined) {
      return
    }
    const { errors = [], message } = answer.body
    showErrors((name) =>
      errors.filter(({ field }) => field === name).map((violation) => violation.message)
    )
    if (answer.ok) {
      form.reset()
      touched.clear()
      latest++
      say(`${label('saved')} ${summaryOf(answer.body)}`)
      showStock()
    } else {
      for (const { name } of controls) {
        touched.add(name)
      }
      const invalid = form.querySelector('[aria-invalid="true"]')
      if (invalid === null) {
        say(message, true)
      } else {
        invalid.focus()
      }
    }
  })
}

if (navigator.language.startsWith('it')) {
  language.value = 'it'
}
language.addEventListener('change', translate)
language.addEventListener('change', showStock)
translate()
for (const form of document.forms) {
  enhance(form)
}
for (const select of document.querySelectorAll('[data-options]')) {
  fillOptions(select)
}
