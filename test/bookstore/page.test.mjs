import { chromium } from 'playwright-core'
import t from 'tap'
import { buildBookstore } from '../../dist/example/app.js'
import { until } from '../support/apps.mjs'
import { createDatabase, sqlite } from '../support/databases.mjs'
import { findBinary } from '../support/servers.mjs'

const executablePath =
  process.env.CHROMIUM ??
  ['chromium', 'chromium-browser', 'google-chrome'].map(findBinary).find(Boolean)

t.test(
  "the bookstore's page",
  {
    skip: !executablePath && !process.env.CI && 'Chromium is not on PATH, and CHROMIUM is not set'
  },
  async (t) => {
    if (!executablePath) {
      throw new Error('CI needs Chromium')
    }
    const { config, knex } = await createDatabase(t, sqlite)
    const app = await buildBookstore(config)
    const origin = await app.listen({ host: '127.0.0.1', port: 0 })
    const browser = await chromium.launch({
      executablePath,
      args: [
        '--disable-gpu',
        '--disable-quic',
        '--disable-background-networking',
        '--disable-component-update',
        '--disable-sync'
      ]
    })
    t.teardown(() => browser.close().then(() => app.close()))
    const page = await browser.newPage({ viewport: { width: 1340, height: 760 }, locale: 'en-GB' })
    const problems = []
    page.on('pageerror', (error) => problems.push(error.message))
    page.on(
      'request',
      (request) =>
        request.url().startsWith(origin) ||
        request.url().startsWith('data:') ||
        problems.push(request.url())
    )
    await page.goto(origin)

    const field = (label) => page.getByLabel(label, { exact: true })
    const enter = async (values) => {
      for (const [label, value] of Object.entries(values)) {
        await field(label).focus()
        await (['Vendor', 'Category', 'Room', 'Item', 'Second item (optional)'].includes(label)
          ? field(label).selectOption({ label: value })
          : field(label).fill(value))
        await field(label).blur()
      }
    }
    const shows = async (label, text) => {
      const beside = page.locator(`#${await field(label).getAttribute('aria-describedby')}`)
      await until(async () => (await beside.textContent()) === text, `"${text}" beside ${label}`)
      t.equal(
        await field(label).getAttribute('aria-invalid'),
        String(text !== ''),
        `${label}: ${text}`
      )
    }
    const submit = async (name, outcome) => {
      await page.getByRole('button', { name }).click()
      if (outcome) {
        await page.getByRole('status').filter({ hasText: outcome }).waitFor()
      }
    }

    await enter({ Name: 'Ada', Username: '<b>ada</b>', Email: 'ada@example.com' })
    await submit('Sign up', 'Saved: <b>ada</b>')
    await enter({ Username: '<b>ada</b>' })
    await shows('Username', 'The username <b>ada</b> is already taken')
    await shows('Name', '')
    t.equal(await page.locator('main b').count(), 0, "a user's text stays text")

    await enter({ Name: 'Grace', Username: 'grace', Email: 'grace@example.com' })
    await submit('Sign up', 'Saved: grace')
    await enter({
      Name: 'Grace',
      Username: 'grace',
      Email: 'grace@',
      Title: 'A Short History of Ink',
      Vendor: 'Birchwood Books',
      Category: 'Art',
      Year: '2021',
      Price: '19.99'
    })
    await enter({ Room: 'Reading Nook', Start: '2099-05-04T10:00', People: '6' })
    const trains = (stock) => `Night Trains (${stock} in stock)`
    await enter({
      Item: trains(5),
      Quantity: '4',
      'Second item (optional)': trains(5),
      'Its quantity': '4'
    })
    await shows('Its quantity', 'Not enough in stock: 1 left')
    await shows('Category', 'This vendor may not sell this category')
    await shows('People', 'This room holds at most 4 people')
    await shows('Email', 'Must be a valid email address')
    if (process.env.SCREENSHOT) {
      await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true })
    }
    t.equal((await knex('items')).length, 12, 'leaving a field stores nothing')

    await field('Language').selectOption('it')
    await shows('Persone', 'Questa sala ospita al massimo 4 persone')
    t.equal(await page.locator('html').getAttribute('lang'), 'it')
    await field('Lingua').selectOption('en')

    await enter({ Room: 'Study Room' })
    await shows('People', '')
    await submit('Reserve', '2099')
    await submit('Add item')
    await until(
      () => page.evaluate("document.activeElement.name === 'itemCategoryId'"),
      'the first invalid field has the focus'
    )
    await enter({ Category: 'Children' })
    await submit('Add item', 'Saved: A Short History of Ink')
    t.same([(await knex('items')).length, (await knex('reservations')).length], [13, 1])

    await enter({ 'Its quantity': '1' })
    await submit('Place order', 'Saved: order 1')
    await enter({ Item: trains(0), Quantity: '1' })
    await shows('Quantity', 'Not enough in stock: 0 left')

    const hour = {
      Room: 'Study Room',
      Start: '2098-05-04T10:00',
      'End (optional)': '2098-05-04T11:00',
      People: '2'
    }
    await enter(hour)
    await submit('Reserve', '2098')
    await enter({ ...hour, 'End (optional)': '2098-05-04T09:00' })
    await shows('End (optional)', 'Must be after the start')
    await enter({ 'End (optional)': '2098-05-04T10:30' })
    await shows('Start', 'This room is already reserved at that time')
    await enter({ Room: 'Lecture Hall' })
    await shows('Start', '')

    await page.setViewportSize({ width: 320, height: 640 })
    t.equal(await page.evaluate('document.documentElement.scrollWidth'), 320, 'it fits a phone')
    await page.goto(`${origin}/docs`)
    await page.getByText('/api/reservations', { exact: true }).first().waitFor()
    t.same(problems, [])
  }
)
