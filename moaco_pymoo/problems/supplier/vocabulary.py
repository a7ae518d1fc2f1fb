"""What buyers and their systems call the columns, and the words that they write for numbers.

They cover the exports of Odoo, InvenTree, ERPNext and distributors, and the commonest headers in
German, French and Spanish. Each tuple holds groups of headers, the surest group first (see
`Column.also`). A header's last `#`, `no` or `nr` is read as `number`.
"""

from math import inf, nan

ITEM = (
    "part number, pn, item code, item number, product code, product number, article number,"
    "material number, internal reference, default code, ipn, part ipn, mpn, stock code,"
    "manufacturer part number, manufacture part number, mfr part number, mfr part, mfr number,"
    "mfg part number, artikelnummer, artikel number, artikelnr, partno, itemno,"
    "mfg part, mfg number, mfr pn, mfg pn, manufacturer pn, manufacturer part, manufacturer number,"
    "mftr part number, mfr model number, manf number, model number,"
    " bid item number, pay item number",
    "product, part, article, material, component, item name, product name, part name, product id,"
    "item id, part id, product template, product variant, product tmpl id, items, artikel,"
    "produit, artículo, producto, bid item, pay item, model",
    "sku, code, reference, customer reference, description, item description, product description,"
    "name, bezeichnung, beschreibung, désignation, descripción, part description,"
    "description of work, description of item, material description, bid item description",
    "ref, refs, references, designator, designators, reference designator, reference designators,"
    "refdes, parts, title",
)
DESCRIPTION = (
    "item description, product description, part description, material description, desc,"
    "description of work, description of item, bid item description, bezeichnung, beschreibung,"
    "désignation, descripción",
    "product name, item name, part name, name, product, part, article, material, component",
)
UNIT = (
    "uom, um, unit of measure, units of measure, unit of measurement, unit of issue, einheit,"
    "mengeneinheit, unité, unidad",
    "units",
)
SUPPLIER = (
    "vendor, supplier name, vendor name, distributor, seller, bidder, lieferant,"
    "fournisseur, proveedor, bidder name, seller name, distributor name, contractor name",
    "partner, partner id, supplier code, vendor code, supplier id, vendor id",
)
SKU = (
    "supplier sku, vendor sku, supplier part number, supplier part, spn, vendor part number,"
    "vendor product code, distributor part number, order code, digikey part number, dk part,"
    "dk part number, mouser part number, mouser number, lcsc part number, lcsc number,"
    "catalog number, catalogue number, cat number, supplier pn, vendor pn, vendor part,"
    "distributor pn, distributor part, digikey pn, digikey number, digikey part, mouser pn,"
    "mouser part, lcsc part, bestellnummer, bestell number, rs stock number, asin",
)
QUANTITY = (
    "qty, order quantity, order qty, quantity required, required quantity, qty required,"
    "required qty, quantity needed, qty needed, product qty, menge, anzahl, quantité, cantidad",
    "estimated quantity, estimated quantities, estimated qty, est quantity, est qty,"
    "approx quantity, approx qty, approximate quantity, bid quantity, bid qty, plan quantity,"
    "quantity ordered, qty ordered, ordered qty, total quantity, total qty, qty to order,"
    "quantity to order, qty to buy, buy qty, purchase qty, purchase quantity,"
    "requested quantity, quantity requested, item quantity, item qty, qnty, quan, qté,"
    "stückzahl, quantità, aantal,"
    "qty reqd, qty req, number of units, no of units, quantity ea, qty ea",
    "units, pieces, pcs, count, demand, needed, required",
)
PRICE = (
    "unit cost, unit rate, net unit price, unit net price, stückpreis, einzelpreis,"
    "prix unitaire, precio unitario",
    "price, net price, quoted price, your price, supplier price, vendor price, purchase price,"
    "preis, prix, precio",
    "unit bid, unit bid price, bid unit price, unit price bid, bid price, supplier unit price,"
    "vendor unit price, purchase ppu, einheitspreis, prezzo unitario, prezzo, prijs,"
    "item price, item cost, part price, part cost",
    "rate, price list rate, quote, bid",
    "price unit",  # Odoo's price; beside a price it is SAP's number of units
    "cost",
)
LEAD_TIME = (
    "delivery lead time, delivery time, supplier lead time, vendor lead time, "
    "lt, delay, estimated lead time, planned deliv time, planned delivery time, lieferzeit,"
    "délai, délai de livraison, plazo de entrega",
    "lead, factory lead time, manufacturer lead time, manufacturer standard lead time,"
    "mfr lead time, mfg lead time, mfg std lead time",
)
PACK = (
    "pack, pack qty, pack quantity, packing unit, package quantity, package size,"
    "units per pack, qty per pack, case size, case pack, standard pack, spq, verpackungseinheit",
    "order multiple, multiple, multiples, mult",
)
# These say how the goods are packed, but not that only whole packs are sold.
PACK_CONTENT = ",".join(
    f"{count} per {pack}, {count}/{pack}, {pack} qty, {pack} quantity"
    for count in ("qty", "quantity", "units", "pcs", "pieces", "count")
    for pack in ("pack", "box", "case", "carton", "bag", "reel")
)
MIN_QUANTITY = (
    "moq, min qty, minimum qty, minimum quantity, min order quantity, min order qty,"
    "minimum order quantity, minimum order qty, minimal quantity, break quantity, break qty,"
    "quantity break, qty break, price break, from quantity, from qty, quantity from, qty from,"
    "mindestmenge, mindestbestellmenge",
)
STOCK = (
    "in stock, stock qty, stock quantity, qty in stock, quantity in stock, stock level,"
    "available quantity, available qty, quantity available, qty available, available stock,"
    "stock available, supplier stock, lagerbestand, bestand",
)
CURRENCY = ("price currency, currency code, currency id, billing currency, curr, ccy, währung",)
FREIGHT = (
    "freight, freight cost, freight charge, shipping, shipping cost, shipping fee, shipping charge,"
    "delivery cost, delivery fee, delivery charge, carriage, versandkosten",
)
DISCOUNT = ("disc, off, line discount, trade discount, rabatt, remise, descuento, sconto",)

# The words that stand for a number. NaN is an empty cell, and an infinite lead time is never.
NOTHING = {"n/a, -, none, null, nan, false": nan}  # Odoo exports False for an empty field
_UNKNOWN = "n/a, -, null, nan, tba, tbd, tbc, unknown, on request, upon request, call, auf anfrage"
NO_PRICE = {
    f"{_UNKNOWN}, price on request, price on application, sur demande, poa,"
    " por, rfq, quote, request quote, call for price, no bid,"
    "nb, no quote, no offer, no price, not quoted, not offered, not available, none,"
    "discontinued": nan
}
LEAD_TIMES = {
    "in stock, stock, ex stock, from stock, on stock, immediate, immediately, same day, sofort": 0,
    "next day, overnight": 1,
    _UNKNOWN: nan,
    "out of stock, no stock, sold out, not available, unavailable, discontinued": inf,
}
STOCKS = {
    "yes, y, true, in stock, available, unlimited, no limit, n/a, -, null, nan, ja": nan,
    "no, n, false, none, out of stock, no stock, sold out, not available, unavailable, nein": 0,
}
NO_DISCOUNT = {"net, nett": 0, **NOTHING}
AFTER_LEAD_TIME = "aro"  # ARO: after receipt of order
FREIGHTS = {"free, included, incl, none": 0, "n/a, -, null, nan": nan}
PRICE_BASES = {
    "each, ea, e, unit, units, piece, pieces, pc, pcs, nos": 1,
    "dozen, dozens, doz": 12,
    "hundred, per hundred, c": 100,
    "thousand, per thousand, m, k": 1000,
    **NOTHING,
}

# Patterns of headers.

# Odoo puts the name of a list of related records before each of their fields, and ERPNext behind.
RELATED = r"^(?:vendors|seller ids|order lines?) ?/| \((?:supplier quotation )?items?\)$"
# Unread columns that may change the answer even if they hold only words.
WATCHED_HEADERS = (
    r"\b(?:alt|alternat\w*|substitut\w*|replace\w*|equivalent|approv\w*|dn[pif]|populate|fitted"
    r"|incoterms?|stock|avail\w*|currency|discount|tax|vat|freight|shipping|delivery|lead ?time"
    r"|price|valid\w*|active|discontinued|obsolete)\b(?! (?:code|id|name|address|contact|url))"
)
NET_PRICE = r"(?i)\b(?:nett?|netto\w*|your|discounted|final)\b|^net"
LIST_PRICE = r"(?i)\b(?:list|gross|retail|msrp|rrp|listenpreis|bruttopreis)\b"
# These name the supplier in a single sheet. Beside a file for each supplier they may be anything.
SOURCE = (
    r"source(?: of materials?)?|store|shop|retailer|merchant|company(?: name)?|contractor"
    r"|where(?: to buy)?"
    r"|(?:buy|bought|purchased?|order|ordered) (?:from|at)|supplied by|händler|bezugsquelle"
)
DESIGNATOR = (
    r"(?i)^(?:customer )?ref|designator|^parts$"  # a place on a drawing, and so a poor name
)
VARIANT = r"value|length|colou?r|variant|dimensions?|footprint"  # tells parts of one name apart
ESTIMATE = r"\b(?:engineer|engr?\b|architect|estimate\b|opinion of)"
# What stands beside "price" in a bid tab's header without being a supplier.
NO_SUPPLIER = (
    r"(?:^| )(?:total|subtotal|extended|ext|amount|list|target|budget|lowest|cheapest|highest|last"
    r"|average|avg|mean|median|gross|estimated?|previous|savings?|difference|order|no|nr|pos"
    r"|position|id|row|weight|length|width|height|size|usage|year|unit)$|^\d*$"
    # These end the names of firms too, so they count only if there is no other word.
    r"|^(?: ?\b(?:line|sales?|retail|low|best|min|max|our|old|new|current|base|bid))+$"
)
# A header that is nothing but a name is no supplier if it has one of these.
NO_BARE_SUPPLIER = (
    r"[#%$€£]|\b(?:cat|catalog\w*|sku|code|number|num|ref|pn|p/n|part|ean|upc|gtin|barcode|index"
    r"|phone|zip|value|stock|inventory|avail\w*|on ?hand|min|minimum|moq|mov|max|maximum|limit"
    r"|capacity|quantity|qty|demand|curr|currency|ccy|discount|disc|rebate|surcharge|tax(?:es)?|vat"
    r"|duty|tariff|freight|shipping|carriage|fee|charge|penalty|price|cost|rate|per|pack|mult"
    r"|multiple|multiplier|uom|unit|lead ?time|time|day|week|delivery|valid|validity|expiry|expires"
    r"|shelf|deadline|due|active|break|tier|setup|tooling|handling|increment|eta|fx|soh|remaining"
    r"|allocation|markup|promo|rabatt|währung|bestand|mindest\w*)s?\b"
)

# Patterns of cells.

_TOTAL = r"(?:sub[- ]?)?totals?|totaal|totale|sum|(?:zwischen|gesamt|end)?summe|gesamt|sous-total"
_TOTAL += "|merchandise:|warenwert"
TOTAL = rf"(?i)\b(?:{_TOTAL})(?!\w)(?<!lump sum)"  # anywhere in a label
ONLY_TOTAL = (  # a label that no item could be called
    rf"(?i)(?:(?:grand|order|cart|bid|base bid|net|merchandise) )?(?:{_TOTAL})"
    r"(?: (?:amount|base|bid|price|cost|value|due))*[: ]*|sub[- ]?total\b.*"
)
_CHARGES = (
    r"shipping|freight|carriage|delivery|postage|packing|handling|transport|insurance|surcharge"
    r"|fee|tax|vat|gst|hst|duty|tariff|discount|rebate|versand\w*|fracht\w*|porto|mwst|rabatt"
    r"|frais de port|tva|iva"
)
CHARGE = (  # a label of money that is no price of goods
    r"(?i)(?:(?:estimated|est|standard|express|ground|sales|fuel|small order|setup|less|plus|add"
    rf"|flat rate)\W+)*(?:{_CHARGES})(?:e?s)?"
    rf"(?:\W+(?:and|{_CHARGES}|cost|charge|estimate|rate|at)s?)*(?:\W*\(.*\)|[\W\d]*)"
)
# Remarks that may change the answer although they hold no figure.
TERMS = (
    r"\b(?:discontinued|obsolete|inactive|out of stock|sold out|back-?ordered|end of life|expired"
    r"|withdrawn|non-?responsive|rejected|discount|surcharge|do not (?:buy|order|populate)|dnp)\b"
)
LUMP_SUM = r"(?i)l\.? ?s\.?|lump ?sum|pauschal|psch\.?"
PLACEHOLDER = r"(?i)[-~?\u2013]+|n/?a|tb[acd]|none|null|generic|any|#error"  # for an empty cell
NOT_WANTED = r"(?i)0+(?:[.,]0*)?|dn[pif]"  # in place of a quantity
