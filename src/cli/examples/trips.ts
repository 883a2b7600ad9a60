// Generated taxi trips in the 27 columns of the 2013 walkthrough. No row is a real trip.

import { DAY_SECONDS } from "../../numbers.js";
import { seededRandom } from "../../random.js";

const MONTH_START = Date.UTC(2013, 0, 1) / 1000;
const MILES_PER_DEGREE = 69;
const AIRPORT_FARE = 52;

export function generateTrips(count: number, seed = 1): string {
  const random = seededRandom(seed);
  const trips = Array.from({ length: count }, () => generateTrip(random));
  const lines = [Object.keys(trips[0]), ...trips.map((trip) => Object.values(trip))];
  return lines.map((cells) => `${cells.join("\t")}\n`).join("");
}

function generateTrip(random: () => number): Record<string, string | number> {
  const pick = <Item>(items: Item[]) => items[Math.floor(random() * items.length)];
  const bell = () => random() + random() + random() - 1.5;

  const pickup = new Date(1000 * Math.floor(MONTH_START + random() * 31 * DAY_SECONDS));
  const hour = pickup.getUTCHours();
  const isAirport = random() < 0.03;
  const miles = round(isAirport ? 17 + 2 * bell() : Math.exp(0.6 + 1.6 * bell()), 2);
  const milesPerHour = (hour >= 7 && hour < 20 ? 11 : 17) * Math.exp(0.4 * bell());
  const seconds = Math.round((3600 * miles) / milesPerHour);
  const fare = isAirport ? AIRPORT_FARE : Math.round(5 + 4.2 * miles + seconds / 150) / 2 + 1;
  // As in the real records, a tip in cash goes unrecorded.
  const payment = random() < 0.53 ? "CRD" : random() < 0.99 ? "CSH" : "DIS";
  const tip = payment === "CRD" && random() < 0.97 ? round(fare * pick([0.1, 0.15, 0.2, 0.2, 0.2, 0.25, 0.3]), 2) : 0;
  const surcharge = hour >= 20 || hour < 6 ? 0.5 : 0;
  const tolls = isAirport ? 4.8 : 0;
  const [longitude, latitude] = [-73.98 + 0.03 * bell(), 40.75 + 0.04 * bell()];
  const [heading, direct] = [2 * Math.PI * random(), 0.75 * miles];

  return {
    medallion: "generated",
    hack_license: "generated",
    vendor_id: pick(["CMT", "VTS"]),
    rate_code: isAirport ? 2 : 1,
    store_and_fwd_flag: random() < 0.02 ? "Y" : "N",
    pickup_datetime: clock(pickup),
    dropoff_datetime: clock(new Date(pickup.getTime() + 1000 * seconds)),
    pickup_hour: hour,
    pickup_week: Math.floor(pickup.getUTCDate() / 7) + 1,
    weekday: pickup.getUTCDay() || 7,
    passenger_count: pick([1, 1, 1, 1, 1, 1, 1, 2, 2, 3, 4, 5, 6]),
    trip_time_in_secs: seconds,
    trip_distance: miles,
    pickup_longitude: round(longitude, 6),
    pickup_latitude: round(latitude, 6),
    dropoff_longitude: round(longitude + (direct * Math.cos(heading)) / MILES_PER_DEGREE, 6),
    dropoff_latitude: round(latitude + (direct * Math.sin(heading)) / MILES_PER_DEGREE, 6),
    direct_distance: round(direct, 2),
    payment_type: payment,
    fare_amount: fare,
    surcharge,
    mta_tax: 0.5,
    tip_amount: tip,
    tolls_amount: tolls,
    total_amount: round(fare + surcharge + 0.5 + tip + tolls, 2),
    tipped: tip > 0 ? 1 : 0,
    tip_class: [0, 5, 10, 20].filter((edge) => tip > edge).length,
  };
}

const round = (value: number, decimals: number) => Number(value.toFixed(decimals));
const clock = (time: Date) => time.toISOString().slice(0, 19).replace("T", " ");
