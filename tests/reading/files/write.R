# Writes the R files in this folder: Rscript write.R
frame <- data.frame(
  mass = c(0.1, NA, Inf),
  count = c(1L, NA, 3L),
  alive = c(TRUE, NA, FALSE),
  site = c("Z\u00fcrich", NA, "NA"),
  kind = factor(c("b", NA, "a")),
  day = as.Date(c("2024-01-31", NA, "1969-12-31")),
  n = 1:3,
  label = as.character(1:3),
  row.names = c("g1", "g2", "g3")
)
saveRDS(frame, "frame.rds")

scores <- data.frame(x = c(1.5, 2.5))
grid <- matrix(1:4, 2)
results <- list(fit = scores, steps = 3)
double <- function(x) 2 * x
save(results, scores, double, grid, file = "workspace.RData", compress = "xz")

saveRDS(c(1, 2), "vector.rds")
saveRDS(scores, "ascii.rds", ascii = TRUE)
saveRDS(structure(list(x = 1:1e9), class = "data.frame", row.names = c(NA, -1e9L)), "billion_rows.rds")
size <- factor(c("large", NA, "small"), c("small", "middling", "large"), ordered = TRUE)
saveRDS(data.frame(size), "ordered.rds")

# As haven reads an SPSS file, and as its as_factor leaves one.
labelled <- function(x, labels, ...) structure(x, labels = labels, ..., class = "haven_labelled")
often <- c(nie = 1, selten = 2, oft = 3, "wei\u00df nicht" = 8)
survey <- data.frame(mass = c(1.5, 2.5, 3.5, 4.5))
survey$declared <- labelled(c(1, 2, 8, 3), labels = c(low = 1, mid = 2, high = 3, DK = 8), na_values = 8, label = "One")
survey$ranged <- labelled(c(31L, -7L, 45L, 52L), c(refused = -7L), na_range = c(-9, -1))
survey$region <- labelled(c(1, 3, 2, 1), c(Nord = 1, West = 2, Ost = 3))
for (name in c("a", "b", "c")) survey[[name]] <- labelled(c(3, 1, 8, 2), often)
for (name in c("d", "e", "f")) survey[[name]] <- factor(c(2, 3, 1, 1), 1:3, c("peu", "assez", "tout"))
survey$wait <- as.difftime(c(60, 90000, NA, 1.5), units = "secs")
saveRDS(survey, "labelled.rds")
